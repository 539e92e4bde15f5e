# What decides how R turns numbers and times into text, and how it sorts text. A term such as
# factor(limit) or months(start) is always computed under the settings of the fit.
session_settings <- function() {
  list(
    options = options("scipen", "digits", "OutDec", "digits.secs"), zone = Sys.getenv("TZ"),
    locale = c(LC_COLLATE = Sys.getlocale("LC_COLLATE"), LC_TIME = Sys.getlocale("LC_TIME"))
  )
}

with_settings <- function(settings, code) {
  current <- session_settings()
  if (!is.null(settings) && !identical(settings, current)) {
    on.exit(apply_settings(current))
    apply_settings(settings)
  }
  code
}

# A locale that this machine lacks is passed over.
apply_settings <- function(settings) {
  options(settings$options)
  if (nzchar(settings$zone)) Sys.setenv(TZ = settings$zone) else Sys.unsetenv("TZ")
  for (category in names(settings$locale)) {
    wanted <- settings$locale[[category]]
    if (Sys.getlocale(category) != wanted) suppressWarnings(Sys.setlocale(category, wanted))
  }
}
