# Random synthetic models that are hard for Fourier inversion, and their comparison with the
# references of helper-exact-references.R. The seed of a case sets its kind and all that it draws.

log_uniform <- function(lower, upper, n = 1) exp(stats::runif(n, log(lower), log(upper)))

# Amounts whose coefficient of variation is about `spread`, at a location near their mean.
draw_amounts <- function(family, spread) {
  switch(family,
    gamma = list(
      coef = c(shape = 1 / spread^2),
      survival = function(y, m) stats::pgamma(y / m / spread^2, 1 / spread^2, lower.tail = FALSE),
      sum_above = function(x, n, m, weighted) {
        tail <- stats::pgamma(x / m, n / spread^2 + weighted, 1 / spread^2, lower.tail = FALSE)
        if (weighted) n * m * tail else tail
      }
    ),
    invgauss = list(coef = c(shape = 1000 / spread^2), sum_above = function(x, n, m, weighted) {
      root <- n * sqrt(1000 / spread^2 / x)
      near <- stats::pnorm(root * (1 - x / (n * m)))
      far <- exp(2000 * n / (m * spread^2) + stats::pnorm(-root * (1 + x / (n * m)), log.p = TRUE))
      if (weighted) n * m * (near + far) else near - far
    }),
    lognormal = list(coef = c(sdlog = spread), survival = function(y, m) {
      stats::plnorm(y / m, 0, spread, lower.tail = FALSE)
    }),
    weibull = list(coef = c(shape = 1.3 / spread), survival = function(y, m) {
      exp(-(y / m)^(1.3 / spread))
    }),
    burr = list(coef = c(shape1 = 2, shape2 = 1.6 / spread), survival = function(y, m) {
      (1 + (y / m)^(1.6 / spread))^-2
    }),
    mixture = spiked_mixture(stats::runif(1, 0.03, 0.95), stats::runif(1, -1, 1.5))
  )
}

# Three wide lognormals, and a narrow one of this `weight` whose log median is `at`.
spiked_mixture <- function(weight, at) {
  weights <- c((1 - weight) * c(0.5, 0.3, 0.2), weight)
  centres <- c(0, -1, 0.5, at)
  spreads <- c(0.4, 0.9, 1.2, 0.05)
  list(
    family = crm_mixture(rep("lognormal", 4)),
    coef = c(
      stats::setNames(spreads, paste0("sdlog_", 1:4)),
      stats::setNames(weights[-1L], paste0("weight_", 2:4)),
      stats::setNames(exp(centres[-1L]), paste0("scale_", 2:4))
    ),
    survival = function(y, m) {
      scores <- t(outer(log(y / m), centres, `-`)) / spreads
      pmin(colSums(weights * stats::pnorm(scores, lower.tail = FALSE)), 1)
    }
  )
}

draw_cover <- function(kind) {
  deductible <- round(stats::runif(1, 50, 900))
  limit <- round(log_uniform(200, 6000), -1)
  kept <- sample(c(0.1, 0.02, 0), 1)
  switch(kind,
    none = crm_cover(),
    limit = crm_cover(limit = limit),
    layer = crm_cover(deductible, limit),
    deductible = crm_cover(deductible),
    # What is kept of the layer is a quarter of the deductible or none, so it ends on the lattice.
    retained = crm_cover(deductible, deductible / 4 / max(kept, 0.02), 0, Inf, 1 - kept, "retained")
  )
}

# Of twenty seeds in a row, `seeds` are of each kind. Their amounts have a coefficient of variation
# from `spread` to 1.1, and they expect from `fewest` to `most` claims.
exact_kinds <- data.frame(
  kind = c("little spread", "table", "layer", "layer, many claims", "mixture", "copula", "book"),
  seeds = c(6, 2, 5, 2, 2, 2, 1), spread = c(0.01, 0.04, 0.1, 0.03, 1, 0.03, 0.03),
  fewest = c(0.3, 0.3, 0.3, 8, 0.3, 0.3, 0.3), most = c(5000, 150, 6, 100, 100, 30, 100)
)

draw_case <- function(seed) {
  set.seed(seed, kind = "Mersenne-Twister")
  settings <- exact_kinds[rep(seq_len(nrow(exact_kinds)), exact_kinds$seeds)[1L + seed %% 20L], ]
  kind <- settings$kind
  by_series <- kind %in% c("little spread", "table")
  families <- c("gamma", "lognormal", "weibull", "burr", "mixture"[kind %in% c("copula", "book")])
  if (by_series) families <- c("gamma", "invgauss")
  family <- if (kind == "mixture") kind else sample(families, 1)
  covers <- c("limit", "layer", "deductible", "retained", rep("none", 3 * !grepl("layer", kind)))
  tails <- c(stats::runif(1, 0.05, 0.6), log_uniform(1e-3, 0.05), log_uniform(1e-8, 1e-3))
  case <- c(draw_amounts(family, log_uniform(settings$spread, 1.1)), draw_copula(kind), list(
    kind = kind, by_series = by_series, size = if (seed %% 3 == 0) log_uniform(2, 50) else Inf,
    cover = draw_cover(if (by_series) "none" else sample(covers, 1)),
    level = 1 - tails[seq_len(2 + by_series)],
    is_book = kind == "book" | (kind != "table" & stats::runif(1) < 0.5)
  ))
  if (family != "mixture") case$family <- family
  # The references take long for many claims that depend strongly on the common factor.
  most <- min(settings$most, 1 / case$rho2, if (case$rho2 > 0) 30, if (case$df < Inf) 2)
  case$policies <- draw_policies(case, log_uniform(settings$fewest, most))
  case
}

draw_copula <- function(kind) {
  if (stats::runif(1) > switch(kind, copula = 1, mixture = 0.3, 0)) {
    return(list(rho1 = 0, rho2 = 0, df = Inf))
  }
  rho2 <- log_uniform(0.005, 0.7)
  df <- if (stats::runif(1) < 0.1) stats::runif(1, 6, 20) else Inf
  list(rho1 = stats::runif(1, -0.9, 0.9) * sqrt(rho2), rho2 = rho2, df = df)
}

# Policies are interpolated only when there are many distinct ones.
draw_policies <- function(case, claims) {
  n <- switch(case$kind, book = sample(c(2, 2, 40), 1), table = 150, 1)
  copies <- if (case$is_book && n < 40) sample(c(1, 3, if (case$rho2 == 0) 100), 1) else 1
  data.frame(
    claims = claims / copies / (if (case$is_book) n else 1) * log_uniform(0.3, 1, n),
    location = 1000 * log_uniform(1, sample(c(1.1, 2, 5), 1), n), copies,
    segment = 2 - seq_len(n) %% 2
  )
}

case_model <- function(case) {
  copula <- if (case$rho2 == 0) "independence" else if (case$df < Inf) "t" else "gaussian"
  others <- unlist(case[c("size", if (case$rho2 > 0) c("rho1", "rho2"), "df")])
  crm_model(
    freq ~ offset(log(claims)), sev ~ offset(log(location)), case$policies,
    c("freq_(Intercept)" = 0, "sev_(Intercept)" = 0, case$coef, others[is.finite(others)]),
    freq_family = if (case$size < Inf) "negbin" else "poisson", sev_family = case$family,
    copula = copula
  )
}

# A row for each result: its `value` and stated `error`, and the `truth` with its own `doubt`.
compare_case <- function(case) {
  model <- case_model(case)
  policies <- case$policies
  # The loss under aggregate terms that pay the `layer` between two amounts.
  solved <- function(layer = c(0, Inf)) {
    terms <- list(aggregate_deductible = layer[1L], aggregate_limit = diff(layer))
    if (!case$is_book) {
      cover <- replace(case$cover, names(terms), terms)
      return(crm_risk(model, level = case$level, method = "exact", cover = cover))
    }
    crm_portfolio(
      model, NULL, "exact", case$cover, policies$segment,
      weights = policies$copies, total_cover = do.call(crm_cover, terms)
    )
  }
  risk_of <- function(x) if (case$is_book) crm_risk(x, case$level) else x
  book <- solved()
  risk <- risk_of(book)
  if (case$kind == "table") {
    return(do.call(rbind, lapply(1:8, function(row) {
      case$policies <- policies[row, ]
      own <- risk[risk$row == row, ]
      compare_risk(own, case_truth(case), max(own$VaR, 1))
    })))
  }
  top <- max(risk$VaR, 100)
  truth <- case_truth(case, top)
  rows <- compare_risk(risk, truth, top)
  if (case$cover$side == "paid" && stats::runif(1) < 0.5) {
    layer <- sort(stats::runif(2, 0.5, 1)) * top
    rows <- rbind(rows, compare_risk(risk_of(solved(layer)), truth, top, layer))
  }
  if (case$is_book) rbind(rows, compare_book(book, case, risk[2L, ], truth, top)) else rows
}

result_row <- function(result, value, error, truth) {
  matrix(c(value, error, truth), 1L, dimnames = list(result, c("value", "error", "truth", "doubt")))
}

# Of the part of the total between the two ends of `layer`.
compare_risk <- function(risk, truth, top, layer = NULL) {
  label <- if (is.null(layer)) c("VaR", "TVaR") else rep("aggregate terms", 2L)
  ends <- if (is.null(layer)) c(0, Inf) else layer
  do.call(rbind, lapply(seq_len(nrow(risk)), function(i) {
    at <- function(reference) stats::median(c(reference_var(reference, risk$level[i], top), ends))
    tvar <- function(reference) {
      x <- at(reference)
      premium <- reference$stop_loss(x) - if (is.null(layer)) 0 else reference$stop_loss(ends[2L])
      x - ends[1L] + premium / (1 - risk$level[i])
    }
    rbind(
      result_row(label[1L], risk$VaR[i], risk$VaR_error[i], truth(function(x) at(x) - ends[1L])),
      if (risk$VaR[i] > 0 || !is.null(layer)) {
        result_row(label[2L], risk$TVaR[i], risk$TVaR_error[i], truth(tvar))
      }
    )
  }))
}

compare_book <- function(book, case, risk, truth, top) {
  q <- stats::runif(3, 0.6, 1) * top
  above <- crm_cdf(book, q, lower.tail = FALSE)
  rows <- Map(function(x, value, error) {
    result_row("probability", value, error, truth(function(reference) reference$above(x)))
  }, q, above, attr(above, "error"))
  if (nrow(case$policies) > 1L && risk$VaR %% claim_atom(case$cover) > 0) {
    part <- crm_allocate(book, risk$level)[1L, ]
    rows$part <- result_row("allocation", part$TVaR, part$TVaR_error, truth(function(reference) {
      reference$part(reference_var(reference, risk$level, top)) / (1 - risk$level)
    }))
  }
  do.call(rbind, rows)
}

# The comparison for one seed, in which `miss` is the true error over the stated one and the
# reference's. A model that the exact method refuses has one row, of NAs. A lattice that is coarse
# beside a spike understates its own error, so a close call is judged on one eight times as fine.
check_seed <- function(seed, fineness = 1) {
  case <- c(draw_case(seed), fineness = fineness)
  rows <- tryCatch(compare_case(case), copulaCRM_not_exact = function(condition) {
    result_row("refused", NA_real_, NA, c(NA, NA))
  })
  rows <- data.frame(seed, kind = case$kind, result = rownames(rows), rows, row.names = NULL)
  rounding <- 1e-9 * abs(rows$truth) + 1e-10
  rows$miss <- abs(rows$value - rows$truth) / (rows$error + rows$doubt + rounding)
  is_close <- !case$by_series && fineness == 1 && any(rows$miss > 0.5, na.rm = TRUE)
  if (is_close) check_seed(seed, 8) else rows
}
