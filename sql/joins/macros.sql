-- A balance sheet, and a share count or an income taken from one, expires 18 months after its period.
CREATE OR REPLACE TEMP MACRO expiry(period_end) AS
    CASE WHEN period_end = last_day(period_end) THEN last_day(period_end + INTERVAL 18 MONTH)
         ELSE (period_end + INTERVAL 18 MONTH)::DATE END;
