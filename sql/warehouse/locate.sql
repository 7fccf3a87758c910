-- The file and line of each `origin` in the table `wanted`. Where two files have the same rows, it has both.
WITH chunks AS (SELECT DISTINCT chunk_id, (chunk_id >> 2)::BIGINT AS first_origin FROM active_chunks),
placed AS (
    SELECT nth, position, load_id, chunk_id, origin - first_origin AS seq
    FROM wanted ASOF JOIN chunks ON origin >= first_origin JOIN active_chunks USING (chunk_id)
),
runs AS (FROM warehouse.line_runs SEMI JOIN placed USING (load_id, chunk_id))
SELECT nth, position, file, first_line + seq - first_seq AS line
FROM placed
ASOF JOIN runs ON runs.load_id = placed.load_id AND runs.chunk_id = placed.chunk_id AND seq >= first_seq
JOIN active_loads USING (position)
ORDER BY nth, position;
