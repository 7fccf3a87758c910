-- Digests of all that the solvers can see of each day and month, whatever the files and the order it came in.
CREATE TABLE IF NOT EXISTS day_digests AS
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
SELECT date,
       sum(hash(hash(*COLUMNS(* EXCLUDE (accounts_hash))))) AS prices,
       sum(hash(hash(firm_hash, date, accounts_hash))) AS accounts
FROM visible GROUP BY date;

CREATE TABLE IF NOT EXISTS month_digests AS
SELECT last_day(date) AS as_of, sum(prices)::VARCHAR AS prices, sum(accounts)::VARCHAR AS accounts FROM day_digests GROUP BY 1;
