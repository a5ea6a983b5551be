"""What bleak leaves undone on Linux: connections that outlive their program, and pairing."""
