template:
  bootstrap: 5

reference:
  - title: Fit
    contents:
      - copulaCRM
      - copulaCRM-data
      - crm_control
      - crm_family
      - crm_mixture
      - crm_model
      - crm_model-methods
      - summary.crm_model
      - update.copulaCRM
  - title: Price and measure risk
    contents:
      - predict.crm_model
      - crm_cover
      - crm_relativities
      - crm_moments
      - crm_risk
      - crm_portfolio
      - crm_cdf
      - plot.crm_portfolio
      - crm_allocate
      - crm_effect
      - simulate.crm_model
  - title: Choose and trust a model
    contents:
      - vcov.crm_model
      - confint.crm_model
      - anova.copulaCRM
      - crm_test_dependence
      - crm_bootstrap
      - crm_compare
      - crm_validate
      - crm_loglik
      - residuals.crm_model
      - plot.copulaCRM
  - title: The distribution
    contents:
      - crm_density
      - crm_correlation
      - crm_spearman
  - title: Models to compare with
    contents:
      - starts_with("crm_tweedie")
      - starts_with("crm_average")
  - title: Massachusetts
    contents:
      - starts_with("massachusetts_")
  - title: With other packages
    contents:
      - copulaCRM-broom
      - copulaCRM-emmeans
      - copulaCRM-lmtest
      - copulaCRM-sandwich
      - copulaCRM-car
