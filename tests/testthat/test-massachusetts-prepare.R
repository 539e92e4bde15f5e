# Made-up tables in the layout of the data dictionary. Vehicle A has two periods in one town and
# then moves. B shares its policy number, and is renewed.
payd <- list(
  exposure = utils::read.csv(text = "
VIN,POL_ID,PolEffDte,startd,enddate,earnexpo,class4,prem_twn
A,7,2006-01-01,2006-01-01,2006-04-01,3,1101,10
A,7,2006-01-01,2006-04-01,2006-07-01,3,0201,10
A,7,2006-01-01,2006-07-01,2006-12-31,6,1101,20
B,7,2006-02-01,2006-02-01,2007-01-31,12,1102,20
B,7,2007-02-01,2007-02-01,2008-01-31,12,1102,20
C,9,2006-01-01,2006-01-01,2006-09-30,9,1101,10"),
  claims = utils::read.csv(text = "
vin,pol_id,clm_id,adate,subln_cde,losspaid,lossreserve
A,7,1,2006-05-05,1,1000,200
A,7,2,2006-01-01,1,51,0
A,7,3,2006-07-01,1,25000,25000
A,7,3,2006-07-01,5,800,0
B,7,4,2007-01-31,1,0,300
B,7,5,2007-12-31,1,400,0
B,7,6,2008-01-01,1,900,0
C,9,7,2006-03-03,1,30,20
C,9,8,2006-10-01,1,700,0
C,7,9,2006-03-03,1,600,0"),
  territories = data.frame(prem_twn = c(10, 20), tgroup = c(1, 6)),
  classes = data.frame(rateclass = 1:2, CGROUP = c("A", "S"))
)

prepare <- function(...) {
  given <- list(...)
  suppressMessages(do.call(massachusetts_prepare, replace(payd, names(given), given)))
}

test_that("claims go to the period that holds them, and periods add up to policies", {
  expect_message(made <- do.call(massachusetts_prepare, payd), "2 in no exposure period")
  expect_equal(made$policies[-(2:4)], data.frame(
    policy = 1:5, class = factor(c("A", "A", "S", "S", "A")), territory = factor(c(1, 6, 6, 6, 1)),
    exposure = c(0.5, 0.5, 1, 1, 0.75), freq = c(2, 1, 1, 1, 0)
  ))
  expect_equal(made$claims[-3], data.frame(
    policy = c(1, 1, 2, 3, 4), clm_id = c(2, 1, 3, 4, 5), sev = c(51, 1200, 50000, 300, 400)
  ))
  expect_equal(made$dropped, c(other_cover = 1, late = 1, small = 1, no_period = 2))
})

test_that("the filters can be changed", {
  expect_equal(prepare(cover = "injury")$claims$sev, 800)
  everything <- prepare(minimum = 0, before = as.Date("2009-01-01"))
  expect_equal(everything$policies$freq, c(2, 1, 1, 2, 1))
  expect_equal(prepare(claims = payd$claims[0, ])$policies$freq, rep(0, 5))
})

test_that("a period that starts later but has ended does not hide the one that holds a claim", {
  exposure <- payd$exposure
  exposure$enddate[1:2] <- c("2006-06-30", "2006-04-30")
  expect_equal(prepare(exposure = exposure)$claims, prepare()$claims)
})

test_that("storage and the order of claims do not matter", {
  exposure <- transform(payd$exposure,
    VIN = factor(VIN), startd = as.Date(startd), class4 = sprintf("%04d", class4),
    enddate = as.POSIXct(paste(enddate, "23:00"), tz = "America/New_York"),
    prem_twn = sprintf("%03d", prem_twn)
  )
  claims <- transform(payd$claims[10:1, ], pol_id = as.character(pol_id))
  expect_equal(prepare(exposure = exposure, claims = claims), prepare())
})

test_that("the result can be fitted", {
  made <- prepare()
  fit <- suppressMessages(copulaCRM(freq ~ 1, sev ~ 1, made$policies, made$claims,
    by = "policy", exposure = exposure, censored_at = 25000, copula = "independence"
  ))
  expect_equal(coef(fit)[[1]], log(5 / 3.75), tolerance = 1e-5)
})

test_that("faults in the tables are named", {
  expect_warning(made <- prepare(territories = payd$territories[1, ]), "prem_twn`:\n20")
  expect_equal(which(is.na(made$policies$territory)), 2:4)
  expect_error(prepare(exposure = payd$exposure[-6]), class = "copulaCRM_missing_column")
  expect_error(prepare(exposure = payd$exposure[c(1, 1), ]), "row 2", class = "copulaCRM_bad_key")
  expect_error(prepare(classes = payd$classes[c(1, 1), ]), class = "copulaCRM_bad_key")
  with_claims <- function(...) prepare(claims = transform(payd$claims, ...))
  expect_error(with_claims(adate = "03/04/2006"), "adate", class = "copulaCRM_bad_date")
  expect_error(with_claims(losspaid = "$1,200"), class = "copulaCRM_not_numeric")
  expect_error(with_claims(lossreserve = NA), class = "copulaCRM_missing_values")
  expect_error(prepare(before = NULL), class = "copulaCRM_bad_argument")
  expect_error(prepare(cover = "both"), class = "copulaCRM_bad_argument")
})
