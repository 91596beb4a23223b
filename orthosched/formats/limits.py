"""The limits on input, beyond which it is refused. docs/formats.md lists the same figures."""

FILE_BYTES = 2 << 30  # also after decompression
EXPANSION = 200  # how many times gzip data may grow
EXPANSION_FROM = 128 << 20  # the size in bytes up to which it may grow more than that

JOBS = 20_000_000
JOBS_FOR_A_SPARE_ROW = 20  # a table of jobs may have one more row, such as a repeated header, for so many jobs
LOG_ROWS_FOR_A_JOB = 2  # since a log also has rows for a job's steps
TITLE_ROWS = 100  # above a header

LINES = 50_000_000  # outside JSON
LINE_BYTES = 1 << 20  # outside JSON
CELL_CHARACTERS = 100  # of a number with its units

WORKBOOK_BYTES = 512 << 20  # of an xlsx file after decompression
SHEET_ROWS = 1 << 20  # which is Excel's own limit

JSON_DEPTH = 32
JSON_VALUE_BYTES = 256 << 20  # of one value, where each job counts as a value of its own
