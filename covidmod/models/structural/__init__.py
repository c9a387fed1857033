"""CovidMod and CovidMod-STR: three linked equations for cases, admissions and beds."""
