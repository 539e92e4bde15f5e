# Installs what is missing, then fits and prices a synthetic portfolio.
#   Rscript tools/quickstart.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "setup.R"))
install_checkout()
library(copulaCRM)

cat("\nA synthetic portfolio of 1,000,000 policies, drawn from the paper's Massachusetts model\n\n")
portfolio <- massachusetts_portfolio(1e6, seed = 1)
fit <- copulaCRM(freq ~ class + territory, sev ~ class + territory, data = portfolio)
print(summary(fit))

cat("\nEach risk group's premium, and VaR and TVaR at 99.5%\n\n")
groups <- massachusetts_model()$data[c("class", "territory")]
risk <- crm_risk(fit, groups, level = 0.995)
print(
  cbind(groups, round(cbind(premium = risk$mean, risk[c("VaR", "TVaR")]), 1)), row.names = FALSE
)

cat(
  "\nTo use this installation in R: library(copulaCRM, lib.loc = c(\"", own_library,
  "\", .libPaths()))\n", sep = ""
)
