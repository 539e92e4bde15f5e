# Without this, processx would keep parallel from hearing that its forked workers have ended.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
library(testthat)
library(copulaCRM)

test_check("copulaCRM")
