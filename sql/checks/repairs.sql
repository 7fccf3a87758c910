-- What the steps have to tell, a case at a time.
SELECT firm_id, concat(subject, day, origin) AS label, day, origin, concat(detail, CASE
           WHEN subject IN ('spike', 'share_jump', 'gap', 'totals') THEN ''
           WHEN marks & @UNDECIDED > 0 THEN '; either may be right'
           WHEN marks > 0 THEN ', which stands in'
           ELSE concat('; set aside from ', day)
       END) AS detail
FROM cases WHERE cases.detail IS NOT NULL AND subject IN (@subjects);
