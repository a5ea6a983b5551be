"""All rows and files as one tar archive, which loads into any database and storage.

backup.json    the format's version, and the migrations that the rows are shaped by
files/NAME     each stored file
rows.jsonl.gz  for each table a line that names it and its columns, then a line a row
contents.json  the SHA-256 of each member above, and the files deleted while it was written
"""

FORMAT_VERSION = 1
HEADER, FILES, ROWS, CONTENTS = "backup.json", "files/", "rows.jsonl.gz", "contents.json"
ROOT_FOLDER = "studies"  # of every stored file
PIECE_BYTES = 8 << 20
