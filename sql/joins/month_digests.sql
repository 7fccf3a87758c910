-- Digests of all that the solvers can see of each month, whatever the files and the order it came in.
CREATE TABLE IF NOT EXISTS month_digests AS
WITH known_hashes AS (
    SELECT known_id, hash(accounts, income) AS accounts_hash,
           hash(*COLUMNS(* EXCLUDE (
               known_id, firm, valid_from, accounts, income, income_origin, sheet_origin, shares_origin,
               count_marks, count_refuted_at
           ))) AS known_hash
    FROM known
),
visible AS (
    SELECT days.* EXCLUDE (firm, known_id, rate_id, origin), hash(firm_id) AS firm_hash, known_hash, accounts_hash
    FROM days JOIN priced_firms USING (firm) LEFT JOIN known_hashes USING (known_id)
)
SELECT last_day(min(date)) AS as_of,
       sum(hash(hash(*COLUMNS(* EXCLUDE (accounts_hash)))))::VARCHAR AS prices,
       sum(hash(hash(firm_hash, date, accounts_hash)))::VARCHAR AS accounts
FROM visible GROUP BY month ORDER BY month;
