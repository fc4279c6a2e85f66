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

setenv chosen
setenv went_back 0
for slot in ${BOOT_ORDER}; do
  if test -z "${chosen}"; then
    if test "${slot}" = A && itest 0x${BOOT_A_LEFT} -gt 0; then
      setexpr BOOT_A_LEFT ${BOOT_A_LEFT} - 1
      setenv chosen A
      setenv slot_part 2
    elif test "${slot}" = B && itest 0x${BOOT_B_LEFT} -gt 0; then
      setexpr BOOT_B_LEFT ${BOOT_B_LEFT} - 1
      setenv chosen B
      setenv slot_part 3
    else
      setenv went_back 1
    fi
  fi
done
if test -z "${chosen}"; then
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
  setenv bootargs "rauc.slot=${chosen} steadycast.went_back=${went_back} panic=3 quiet net.ifnames=0 ${extra_args}"
  if load ${devtype} ${devnum}:${slot_part} ${kernel_at} /vmlinuz && load ${devtype} ${devnum}:${slot_part} ${ramdisk_addr_r} /initrd; then
    booti ${kernel_at} ${ramdisk_addr_r}:${filesize} ${fdt_addr}
  fi
fi
reset
