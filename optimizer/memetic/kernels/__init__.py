"""The compiled inner loops. They work on `Arrays` and know no names."""
