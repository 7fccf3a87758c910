SELECT date AS day, origin, CASE WHEN implied_vol < 0.06 THEN 'three quarters of them are under 6%' END AS detail FROM implied_vols;
