"""Making markets of small units, such as postal codes or stores."""
