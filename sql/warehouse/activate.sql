-- The chunks of the chosen loads, ranked by source and file.
CREATE OR REPLACE TABLE active_loads AS
SELECT * FROM chosen_loads JOIN warehouse.loads USING (load_id);

CREATE OR REPLACE TABLE active_chunks AS
SELECT row_number() OVER (ORDER BY position, chunk_id) AS rank, position, input_table, load_id, chunk_id, load_chunks.rows
FROM active_loads JOIN warehouse.load_chunks USING (load_id);
