"""From a recording to a `Result`, by one measuring step that edits use too."""
