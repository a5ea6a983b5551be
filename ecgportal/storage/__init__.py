"""Files and arrays, kept through the storage API of Django on a disk or in S3."""
