-- The findings that compare the tallies of several firms or labels. `firms` are those with prices.
WITH priced AS (FROM tallies SEMI JOIN firms USING (firm_id)),
-- Under a fifth of the smaller side's firms are in the other.
strangers AS (
    SELECT label, count(*) AS theirs, count(firms.firm_id) AS shared,
           min(tallies.firm_id, 3) FILTER (firms.firm_id IS NULL) AS only_theirs, list(firms.firm_id) AS in_both
    FROM tallies LEFT JOIN firms ON firms.firm_id = tallies.firm_id WHERE kind = 'few_shared_ids'
    GROUP BY label HAVING shared < 0.2 * least(theirs, (SELECT count(*) FROM firms))
),
upper_halves AS (
    SELECT *, label::INTEGER AS bounds FROM (FROM tallies WHERE kind = 'likely_unit')
    QUALIFY 2 * sum(seen) OVER (PARTITION BY firm_id ORDER BY bounds) > sum(seen) OVER (PARTITION BY firm_id)
),
medians AS (SELECT firm_id, min(bounds) AS bounds, arg_min_null(COLUMNS(['origin', 'detail']), bounds) FROM upper_halves GROUP BY firm_id)
SELECT 'few_shared_ids' AS kind, NULL::VARCHAR AS firm_id, NULL::BIGINT AS origin, format(
    '{:,} of {:,} firms in {} have prices; prices has {}, and {} has {}', shared, theirs, label,
    (SELECT array_to_string(min(firm_id, 3), ', ') FROM firms WHERE NOT list_contains(in_both, firm_id)),
    label, array_to_string(only_theirs, ', ')
) AS detail
FROM strangers
UNION ALL
SELECT 'mixed_currency', firm_id, arg_max(origin, (last_day, origin)), string_agg(label, ' and ' ORDER BY label)
FROM priced WHERE kind = 'mixed_currency' GROUP BY firm_id HAVING count(*) > 1
UNION ALL
-- Distress or a tiny debt also takes a firm beyond the first bound, but not a quarter of a market.
(SELECT 'likely_unit', firm_id, origin, detail FROM medians
 QUALIFY abs(bounds) = 2 OR bounds <> 0 AND count(*) OVER (PARTITION BY sign(bounds)) > 0.25 * count(*) OVER ())
UNION ALL
SELECT 'assumed_income_span', NULL, arg_max(origin, (last_day, origin)), format(
    '{:,} count as a quarter''s, and {:,} are not used',
    coalesce(sum(hits) FILTER (label IS NULL), 0)::BIGINT, coalesce(sum(hits) FILTER (label = 'unused'), 0)::BIGINT
)
FROM priced WHERE kind = 'assumed_income_span' HAVING count(*) > 0;
