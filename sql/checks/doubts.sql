-- What the table `doubts` has to tell of some subjects, the newest first.
SELECT firm_id, origin,
       concat(detail, CASE
           WHEN subject = 'price' THEN ''
           WHEN is_replaced THEN ', which stands in'
           WHEN marks > 0 THEN '; either may be right'
           ELSE concat('; set aside from ', left_out_from)
       END) AS detail,
       CASE WHEN date > last_date THEN date ELSE max(date) FILTER (
           date <= last_date AND (marks > 0 AND subject <> 'price' OR left_out_from IS NOT NULL)
       ) OVER (PARTITION BY firm_id) END AS last_seen
FROM doubts JOIN priced_firms USING (firm_id) WHERE list_contains($subjects, subject)
QUALIFY doubts.detail IS NOT NULL
ORDER BY last_seen DESC, firm_id, date DESC;
