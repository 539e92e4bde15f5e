# Data flows one way: a file may use only its own stage and those before it.

# The prefixes of the files in R. The last is copulaCRM() itself, which puts the stages together.
r_stages <- c(
  "utils", "spec", "data", "design", "likelihood", "fit", "model", "risk", "inference", "rating",
  "rival", "validate", "plot", "interop", "massachusetts", "copulaCRM"
)

# The folders of src/core. Its own headers, model.h and cover.h, count as ".".
core_stages <- c(
  "numeric", "margins", "copula", ".", "design", "likelihood", "residuals", "moments", "simulation",
  "aggregate"
)

# A row for each file in R and each object that it uses from a file in R.
r_references <- function() {
  files <- setdiff(list.files("R"), "RcppExports.R")
  code <- lapply(file.path("R", files), parse, keep.source = FALSE)
  defined <- lapply(code, function(file) {
    assignments <- Filter(function(x) is.call(x) && identical(x[[1L]], quote(`<-`)), file)
    as.character(lapply(assignments, `[[`, 2L))
  })
  homes <- stats::setNames(rep(files, lengths(defined)), unlist(defined))
  do.call(rbind, Map(function(file, code) {
    used <- codetools::findGlobals(as.function(list(as.call(c(quote(`{`), code)))))
    used <- intersect(used, names(homes))
    data.frame(from = rep(file, length(used)), name = used, to = unname(homes[used]))
  }, files, code))
}

# A row for each file of the core and each header of the core that it includes.
core_references <- function() {
  files <- list.files(file.path("src", "core"), "[.](h|cpp)$", recursive = TRUE)
  do.call(rbind, lapply(files, function(file) {
    lines <- grep('^#include "', readLines(file.path("src", "core", file)), value = TRUE)
    headers <- sub('^#include "(core/)?(.*)".*', "\\2", lines)
    data.frame(from = rep(file, length(headers)), name = basename(headers), to = headers)
  }))
}

# A line for each reference to a later stage, or between files of no known stage.
backward_references <- function() {
  backward <- function(references, stage) {
    in_order <- stage(references$to) <= stage(references$from)
    wrong <- references[!in_order %in% TRUE, ]
    sprintf("%s uses %s of %s", wrong$from, wrong$name, wrong$to)
  }
  c(
    backward(r_references(), function(file) match(sub("[-.].*", "", file), r_stages)),
    backward(core_references(), function(file) match(dirname(file), core_stages))
  )
}
