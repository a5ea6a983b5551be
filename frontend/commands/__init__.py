"""The commands that work on files, with no server and no database."""
