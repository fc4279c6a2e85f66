# U-Boot's script, for any board: picks a slot, counts the attempt, and boots it.
# RAUC and this script share three variables in one checksummed sector, so a power cut cannot leave half a change.
setenv state_addr ${ramdisk_addr_r}
setenv BOOT_ORDER "A B"
setenv BOOT_A_LEFT @ATTEMPTS@
setenv BOOT_B_LEFT @ATTEMPTS@
${devtype} dev ${devnum}
if ${devtype} read ${state_addr} @STATE_SECTOR@ 1; then
  env import -c ${state_addr} 0x200 BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT
fi

# There is no loop here, since U-Boot leaves one when noise on the serial pins looks like Ctrl-C.
setenv first_left 0
setenv second_left 0
if test "${BOOT_ORDER}" = "A" || test "${BOOT_ORDER}" = "A B"; then
  setenv first A
  setenv first_left ${BOOT_A_LEFT}
elif test "${BOOT_ORDER}" = "B" || test "${BOOT_ORDER}" = "B A"; then
  setenv first B
  setenv first_left ${BOOT_B_LEFT}
fi
if test "${BOOT_ORDER}" = "B A"; then
  setenv second A
  setenv second_left ${BOOT_A_LEFT}
elif test "${BOOT_ORDER}" = "A B"; then
  setenv second B
  setenv second_left ${BOOT_B_LEFT}
fi

setenv chosen
setenv went_back 0
setenv on_trial no
if itest 0x${first_left} -gt 0; then
  setenv chosen ${first}
  if itest 0x${first_left} -le @TRIAL_ATTEMPTS@ && itest 0x${second_left} -gt 0; then
    setenv on_trial yes
  fi
elif itest 0x${second_left} -gt 0; then
  setenv chosen ${second}
  setenv went_back 1
fi

if test "${chosen}" = A; then
  setexpr BOOT_A_LEFT ${BOOT_A_LEFT} - 1
  setenv slot_part 2
elif test "${chosen}" = B; then
  setexpr BOOT_B_LEFT ${BOOT_B_LEFT} - 1
  setenv slot_part 3
else
  echo "Steadycast: no attempts are left; starting over"
  setenv BOOT_ORDER "A B"
  setenv BOOT_A_LEFT @ATTEMPTS@
  setenv BOOT_B_LEFT @ATTEMPTS@
fi

env export -c -s 0x200 ${state_addr} BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT
${devtype} write ${state_addr} @STATE_SECTOR@ 1

if test -n "${chosen}"; then
  echo "Steadycast: booting slot ${chosen}"
  # The kernel is too big for the place that boards keep for it: it goes after the initramfs, on a 2 MiB boundary.
  setexpr kernel_at ${ramdisk_addr_r} + 0x1000000
  setexpr kernel_at ${kernel_at} "&" 0xffe00000
  setenv bootargs "rauc.slot=${chosen} steadycast.went_back=${went_back} steadycast.drive=${devtype}"
  setenv bootargs "${bootargs} panic=3 quiet net.ifnames=0 sysctl.kernel.sysrq=0 ${extra_args}"
  if load ${devtype} ${devnum}:${slot_part} ${kernel_at} /vmlinuz && load ${devtype} ${devnum}:${slot_part} ${ramdisk_addr_r} /initrd; then
    # Only with a slot to go back to: a board too slow for the watchdog then loses an update, and not its start.
    if test "${on_trial}" = yes; then
      echo "Steadycast: slot ${chosen} is on trial"
@ARM_WATCHDOG@
    fi
    booti ${kernel_at} ${ramdisk_addr_r}:${filesize} ${fdt_addr}
  fi
fi
reset
