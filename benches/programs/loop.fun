let i = 0 and s = 0 in { while (i <= 99999) { i := i + 1 ; s := s + i } ; s }
