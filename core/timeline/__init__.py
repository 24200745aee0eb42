"""One subject from pregnancy to childhood, on one axis of weeks since the last menstrual period."""
