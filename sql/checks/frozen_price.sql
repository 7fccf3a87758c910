SELECT firm_id, day, origin, strftime(day, 'it stands still in %Y-%m') AS detail FROM months WHERE moves = 0 AND days > 10;
