"""What a shop is: its machines, vehicles, calendars, setups, prices, products and jobs."""
