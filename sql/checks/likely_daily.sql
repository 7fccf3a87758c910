SELECT NULL AS firm_id, arg_min(origin, (implied_vol, origin)) AS origin,
       format('three quarters of them are under {:.1f}%', 100 * quantile_disc(implied_vol, 0.75)) AS detail
FROM implied_vols HAVING quantile_disc(implied_vol, 0.75) < 0.06;
