"""How large a file's parts may be. Each limit is well above real use."""

# Far above a header of 10,000 firms, and it stops a file without line ends.
MAX_LINE_CHARS = 1_000_000
# A worksheet has 16,384 columns.
MAX_COLUMNS = 20_000
# A gzip file in a zip in a zip.
MAX_NESTING = 3
# The SEC's bulk archive has about 20,000 files.
MAX_MEMBERS = 200_000
# Real tables pack 3 to 30 times, and deflate's best is 1,032.
MAX_RATIO = 200
# Anything may unpack to this, however well it packs.
FREE_BYTES = 64 * 2**20
# All of CRSP's daily history is about 25 GB of text.
MAX_UNPACKED_BYTES = 200 * 2**30
# For what cannot stream. A full worksheet of 30 columns is about 1 GB of XML.
MAX_IN_MEMORY_BYTES = 2 * 2**30
# A sheet is held as a rectangle, at 32 bytes a cell.
MAX_SHEET_CELLS = 50_000_000
# Apple's company facts are 4 MB. Parsed, JSON takes about five times its size.
MAX_JSON_BYTES = 128 * 2**20
