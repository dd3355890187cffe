# Sourced by check-pi: an emulated Cortex-A53 with 512 MB and no swap, that runs Debian Trixie.

packages=systemd,systemd-sysv,libpam-systemd,login,passwd,mawk,kmod,iproute2,dbus,udev
packages+=,python3-venv,libstdc++6,mosquitto,mosquitto-clients,busybox-static,linux-image-cloud-arm64

# unpack_debian ROOT: no program for arm64 is run, so this machine needs no handler for them.
unpack_debian() {
    mmdebstrap --quiet --variant=extract --arch=arm64 --skip=check/qemu --include='?essential' \
        --include=$packages trixie "$1" "${DEBIAN_MIRROR:-http://deb.debian.org/debian}"
}

# make_bootable ROOT: does what the packages' own scripts would, as far as systemd does not.
make_bootable() {
    local root=$1 kernel initrd=$1/boot/initrd
    kernel=$(ls "$root/usr/lib/modules")
    cp "$root/usr/share/base-passwd/passwd.master" "$root/etc/passwd"
    cp "$root/usr/share/base-passwd/group.master" "$root/etc/group"
    cp "$root/usr/share/libc-bin/nsswitch.conf" "$root/etc"
    echo "127.0.0.1 localhost" >"$root/etc/hosts"
    echo "u mosquitto - - /var/lib/mosquitto" >"$root/usr/lib/sysusers.d/mosquitto.conf"
    ln -sf mawk "$root/usr/bin/awk"
    cat "$root"/usr/share/ca-certificates/mozilla/* >"$root/etc/ssl/certs/ca-certificates.crt"
    # The first boot enables what the presets name.
    mkdir -p "$root/etc/systemd/system-preset" "$root/check"
    printf 'enable mosquitto.service\ndisable *\n' >"$root/etc/systemd/system-preset/10-check.preset"
    depmod --basedir "$root" "$kernel"
    ln -sf "vmlinuz-$kernel" "$root/boot/vmlinuz"

    # The kernel has the disk's driver as a module.
    mkdir -p "$initrd"/{dev,root}
    cp "$root/usr/bin/busybox" "$initrd"
    {
        echo "#!/busybox sh"
        modprobe --dirname "$root" --set-version "$kernel" --show-depends --all \
            virtio_pci virtio_blk ext4 | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
            while read -r module; do
                xz --decompress --stdout "$module" >"$initrd/$(basename "$module" .xz)"
                echo "/busybox insmod /$(basename "$module" .xz)"
            done
        echo "/busybox mount -t devtmpfs dev /dev"
        echo "/busybox mount -t ext4 /dev/vda /root && /busybox mount -t ext4 /dev/vdb /root/check"
        echo "exec /busybox switch_root /root /usr/lib/systemd/systemd"
    } >"$initrd/init"
    chmod +x "$initrd/init"
    (cd "$initrd" && find . | cpio --quiet --create --format newc) >"$initrd.img"

    cat >"$root/etc/systemd/system/check.service" <<'UNIT'
[Unit]
Wants=multi-user.target
After=multi-user.target

[Service]
Type=exec
Environment=PIP_NO_INDEX=1 PIP_FIND_LINKS=/check/wheels
ExecStart=sh -c 'sh /check/command && touch /check/passed'
ExecStopPost=-systemctl --no-block --job-mode=replace-irreversibly start poweroff.target
OOMPolicy=continue
StandardOutput=tty
TTYPath=/dev/console
UNIT
}

# boot ROOT CARD FOLDER COMMAND: runs the command in the machine, which sees the folder as /check.
# The machine ends when the command does, or when it powers itself off. Either way, the command must
# have said that it passed.
boot() {
    local root=$1 card=$2 folder=$3 disk=$3.img
    echo "$4" >"$folder/command"
    rm -f "$disk"
    mke2fs -q -t ext4 -d "$folder" "$disk" 1G >/dev/null
    # With -icount the machine's clock counts a nanosecond for each instruction, so that its
    # watchdogs do not depend on how busy the host is.
    qemu-system-aarch64 -M virt -cpu cortex-a53 -smp 1 -m 512 -icount shift=0 -no-reboot \
        -nodefaults -nic none -display none -serial stdio -device virtio-rng-pci \
        -drive "file=$card,if=none,id=card,format=raw,cache=unsafe" -device virtio-blk-pci,drive=card \
        -drive "file=$disk,if=none,id=check,format=raw,cache=unsafe" -device virtio-blk-pci,drive=check \
        -kernel "$root/boot/vmlinuz" -initrd "$root/boot/initrd.img" \
        -append "console=ttyAMA0 quiet panic=1 systemd.unit=check.service systemd.firstboot=no \
            systemd.show_status=no systemd.mask=serial-getty@ttyAMA0.service \
            systemd.mask=systemd-hwdb-update.service cabinwatch.check" </dev/null
    debugfs -R "ls" "$disk" 2>/dev/null | grep -qw passed
}
