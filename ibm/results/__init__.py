"""From a results file to objectives, risks, tables, figures and the report. Nothing here runs a model."""
