SELECT firm_id, day, origin, detail FROM cases WHERE subject = 'carried';
