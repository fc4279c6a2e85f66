# A kernel cannot restart this board until it has loaded bcm2835_wdt, which then takes over a running watchdog.
# The registers are PM_WDOG, here set to its longest time of 16 s, and PM_RSTC. 0x5a is their password.
setenv soc
setenv pm_wdog
fdt addr ${fdt_addr} && fdt get value soc / compatible 1
if test "${soc}" = "brcm,bcm2837"; then
  setenv pm_wdog 0x3f100024
elif test "${soc}" = "brcm,bcm2711"; then
  setenv pm_wdog 0xfe100024
fi
if test -n "${pm_wdog}"; then
  setexpr pm_rstc ${pm_wdog} - 8
  setexpr.l rstc *${pm_rstc} "&" 0x00ffffcf
  setexpr rstc ${rstc} "|" 0x5a000020
  mw.l ${pm_wdog} 0x5a0fffff && mw.l ${pm_rstc} ${rstc}
fi
