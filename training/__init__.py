"""How the shipped models are made: ``python -m training``. ``docs/models.md`` describes them."""
