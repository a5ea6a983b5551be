"""A study is one recording; each method that runs on it makes an analysis."""
