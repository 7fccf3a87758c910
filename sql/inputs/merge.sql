-- One row for each key. In every column the last value that is not blank wins, so identical rows
-- collapse, sources with different columns complete one another, and a later row corrects an earlier.
-- `rank` grows with the source, the file and the line.
SELECT @key, arg_max(COLUMNS(* EXCLUDE (@key)), rank) FROM repeated GROUP BY @key;
