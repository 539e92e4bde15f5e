library(testthat)
library(copulaCRM)

test_check("copulaCRM")
