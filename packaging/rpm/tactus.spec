# Wraps the files that make-rpm.sh has laid out. They are stripped and compressed already.
%global debug_package %{nil}
%global __os_install_post %{nil}
%global _build_id_links none
%global _buildhost tactus
%global use_source_date_epoch_as_buildtime 1
%global clamp_mtime_to_source_date_epoch 1

# The stand-ins and CERTI's dialect are off the loader's path, so they must not satisfy other packages.
%global __provides_exclude_from ^/usr/lib/(tactus|certi)/
%global __requires_exclude ^lib(RTI-NG|FedTime|fedtime)

Name: tactus
Version: %{tactus_version}
Release: 1
Summary: HLA 1.3 run-time infrastructure
License: MIT OR Apache-2.0

%description
Tactus runs distributed simulations that use the High Level Architecture.
It has the binary interface of DMSO's RTI-NG 1.3 v6, so federates that were
built for that run unchanged.

%package devel
Summary: Development files of the Tactus HLA 1.3 run-time infrastructure
Requires: %{name}%{?_isa} = %{version}-%{release}

%description devel
The C++ and C headers, and the files by which pkg-config, CMake and Makefiles that
use RTI_HOME find them.

%package tools
Summary: Commands of the Tactus HLA 1.3 run-time infrastructure
Requires: %{name}%{?_isa} = %{version}-%{release}

%description tools
The commands, and a systemd unit for rtiexec that stays off until it is
enabled.

%install
mkdir -p '%{buildroot}'
cp -a '%{_topdir}'/parts/*/usr '%{buildroot}'

%post -p /sbin/ldconfig
%postun -p /sbin/ldconfig

%preun tools
if [ "$1" -eq 0 ] && [ -d /run/systemd/system ]; then
    systemctl disable --now rtiexec.service || :
fi

%postun tools
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || :
    [ "$1" -eq 0 ] || systemctl try-restart rtiexec.service || :
fi

%files -f %{_topdir}/runtime.files

%files devel -f %{_topdir}/development.files

%files tools -f %{_topdir}/tools.files
