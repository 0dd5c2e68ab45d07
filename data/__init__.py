"""What goes in and comes out: scenarios, tables, data sets, the stored plan and its exports."""
