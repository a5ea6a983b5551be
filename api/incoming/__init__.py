"""What every request goes through before a view sees it: it is read whole, or it is refused."""
