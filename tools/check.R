# Builds the tarball with its vignettes, and runs R CMD check --as-cran on it. Any error, warning or
# note fails. It needs pandoc and qpdf.
#   Rscript tools/check.R [options of R CMD check]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
install_missing(dependencies(c("Imports", "LinkingTo", "Suggests")))

folder <- tempfile("check")
dir.create(folder)
setwd(folder)
# Debian's BH only points at the system's Boost, which the check would note. CRAN's has the headers,
# and goes where the other scripts do not look.
check_library <- use_library(file.path(own_library, ".check"))
if (!nzchar(system.file("include", package = "BH"))) install_from_cran("BH", check_library)
# These two ask servers, and would note that the package is new.
Sys.setenv("_R_CHECK_CRAN_INCOMING_" = "false", "_R_CHECK_SYSTEM_CLOCK_" = "false")
run_r("CMD", "build", checkout)
run_r(
  "CMD", "check", "--as-cran", "--no-manual", commandArgs(trailingOnly = TRUE), Sys.glob("*.tar.gz")
)
status <- grep("^Status:", readLines(file.path("copulaCRM.Rcheck", "00check.log")), value = TRUE)
if (!identical(status, "Status: OK")) stop("R CMD check ended with ", status, call. = FALSE)
