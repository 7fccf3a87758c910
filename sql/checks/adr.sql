SELECT firm_id, day, origin, concat('on ', day) AS detail FROM months WHERE marks & @ADR > 0;
