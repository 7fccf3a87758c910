-- From each day on which a firm issues or repays debt: the mean day on which its outstanding issues fall due.
-- `key` sorts as firm and day do. A first row stands for "no issue known".
WITH events AS (
    SELECT firm, date, bool_or(is_repayment) AS is_repayment
    FROM (SELECT firm, issue_date AS date, false AS is_repayment FROM issues UNION ALL SELECT firm, maturity_date, true FROM issues)
    GROUP BY firm, date
),
schedule AS (
    SELECT events.firm::BIGINT * 4294967296 + (date - DATE '1970-01-01') AS key, events.firm::BIGINT AS firm, is_repayment,
           -- In a fixed order, so that the last bit does not depend on the threads.
           sum(face_value * (maturity_date - DATE '1970-01-01') ORDER BY maturity_date, face_value)
               / sum(face_value ORDER BY maturity_date, face_value) AS due
    FROM events LEFT JOIN issues ON issues.firm = events.firm AND issue_date <= date AND date < maturity_date
    GROUP BY events.firm, date, is_repayment
    UNION ALL
    SELECT -4294967296, -1, false, NULL
)
SELECT key, firm, due, count(*) FILTER (is_repayment) OVER (ORDER BY key) AS repayments FROM schedule ORDER BY key;
