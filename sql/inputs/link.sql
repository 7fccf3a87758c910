-- Each identifier is translated by the links that hold on the row's day. One with none stays.
SELECT good.* REPLACE (coalesce(links.firm_id, good.firm_id) AS firm_id)
FROM (@good) AS good
LEFT JOIN links
    ON links.source_id = good.firm_id AND coalesce(@day >= valid_from, true) AND coalesce(@day <= valid_to, true)
    AND coalesce(links.security_id = @security_id, true);
