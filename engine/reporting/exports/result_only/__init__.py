"""What a result-only link shows. Nothing gets into it unless it is named here."""
