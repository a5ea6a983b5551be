"""The beats of live streams: taken from a whole analysis, and extended over plain new seconds."""
