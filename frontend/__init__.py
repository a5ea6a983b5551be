"""The pages. They fetch their data from the REST API and hold no logic of their own."""
