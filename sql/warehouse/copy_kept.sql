INSERT INTO loads FROM old.loads SEMI JOIN kept USING (load_id);
INSERT INTO load_chunks FROM old.load_chunks SEMI JOIN kept USING (load_id);
INSERT INTO line_runs FROM old.line_runs SEMI JOIN kept USING (load_id);
INSERT INTO rejects FROM old.rejects SEMI JOIN kept USING (load_id);
INSERT INTO bookmarks FROM old.bookmarks SEMI JOIN kept USING (load_id);
