"""From text and workbooks to rows with named columns, and back."""
