-- A load is one file read with one set of options. Its rows lie in the input tables, as chunks of a month.
CREATE TABLE IF NOT EXISTS loads (load_id BIGINT, layout VARCHAR, rows BIGINT, notices VARCHAR[]);
CREATE TABLE IF NOT EXISTS load_chunks (load_id BIGINT, chunk_id UBIGINT, rows BIGINT);
CREATE TABLE IF NOT EXISTS line_runs (load_id BIGINT, chunk_id UBIGINT, first_seq INTEGER, first_line BIGINT);
CREATE TABLE IF NOT EXISTS rejects (load_id BIGINT, line BIGINT, reason VARCHAR);
-- Where the reading of a file ended. `reader` is a hash of its name and options, and `state` is JSON.
CREATE TABLE IF NOT EXISTS bookmarks (load_id BIGINT, reader VARCHAR, state VARCHAR);
