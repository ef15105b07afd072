"""The optimal schedule of a table, and the certificate that proves it."""
