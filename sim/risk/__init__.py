"""How plans do over many replications, with random times, failures and orders."""
