"""What the courses of links share: ducts, and places where one disaster cuts them."""
