"""What a run hands to its reader: tables, the GeoPackage, maps and the report."""
