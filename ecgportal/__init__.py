"""The service: accounts, stored studies, background jobs and the command line."""
