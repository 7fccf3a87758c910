-- The balance sheets as plain numbers, in the order of `known_id`. A last row stands for "nothing known".
WITH points AS (
    SELECT
        *,
        kmv_debt AS kmv,
        CASE WHEN is_financial THEN total_liabilities ELSE kmv_debt END AS auto,
        coalesce(total_liabilities, total_debt) AS owed,
        accounts.assets AS total_assets,
        accounts.cash AS cash,
        accounts.current + 0.5 * accounts.long AS cri_debt,
        CASE WHEN total_liabilities IS NOT NULL THEN greatest(total_liabilities - accounts.current - accounts.long, 0) END AS other_liabilities,
        income.yearly AS yearly_income,
        income.available_at AS income_available_at,
        income.expires AS income_expires
    FROM (FROM known UNION ALL BY NAME SELECT count(*) AS known_id FROM known)
)
SELECT
    coalesce(COLUMNS([
        'auto', 'kmv', 'total_debt', 'total_liabilities', 'owed',
        'total_assets', 'cash', 'cri_debt', 'other_liabilities', 'yearly_income'
    ]), 'NaN'::DOUBLE),
    coalesce(COLUMNS(['period_end', 'available_at', 'income_available_at', 'income_expires']) - DATE '1970-01-01', 'NaN'::DOUBLE),
    coalesce(COLUMNS([
        'is_financial', 'total_is_summed', 'assumed_available_at', 'zero_lag', 'restated_by_vendor',
        'blank_debt', 'carried_debt'
    ]), false)
FROM points
ORDER BY known_id;
