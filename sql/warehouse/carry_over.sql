-- A grown file's new load takes over what the earlier one had read. `successors` gives each chunk's new id.
INSERT INTO @table BY NAME
SELECT stored.* REPLACE (successor AS chunk_id)
FROM @table AS stored JOIN (FROM successors WHERE is_new) USING (chunk_id);

INSERT INTO line_runs
SELECT @load_id, successor, first_seq, first_line FROM line_runs JOIN successors USING (chunk_id) WHERE load_id = @earlier;

INSERT INTO rejects SELECT @load_id, line, reason FROM rejects WHERE load_id = @earlier;
