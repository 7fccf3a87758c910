-- `origin` rests on the content of the row's chunk alone, so it stays while other months and files change.
CREATE OR REPLACE VIEW raw_@table AS
SELECT stored.* EXCLUDE (chunk_id, seq), (chunk_id >> 2)::BIGINT + seq AS origin, rank * 4294967296 + seq AS rank, chunk_id
FROM (SELECT * @blanks FROM warehouse.@table) AS stored JOIN active_chunks USING (chunk_id)
WHERE @condition;
