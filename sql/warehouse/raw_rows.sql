CREATE OR REPLACE VIEW raw_@table AS
SELECT stored.* EXCLUDE (chunk_id, seq), rank * 4294967296 + seq AS origin
FROM (SELECT * @blanks FROM warehouse.@table) AS stored JOIN active_chunks USING (chunk_id)
WHERE @condition;
