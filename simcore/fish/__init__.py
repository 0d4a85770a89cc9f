"""Single fish: their state, their neighbours, their senses and how they swim."""
