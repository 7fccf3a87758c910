-- A list of delistings may name only the security, whose firm the prices then give. One that they lack must
-- not pass for a firm with the same number, unless the prices themselves go by security.
WITH owners AS (SELECT security_id, arg_max(firm_id, (date, firm_id)) AS owner FROM raw_prices WHERE security_id IS NOT NULL GROUP BY 1)
SELECT good.* REPLACE (
    CASE WHEN names_security AND EXISTS (FROM owners) THEN coalesce(owner, 'security ' || firm_id) ELSE firm_id END AS firm_id
)
FROM (@good) AS good LEFT JOIN owners ON security_id = firm_id;
