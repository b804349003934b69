// Ceph's S3 gateway, on the smallest cluster that serves it: one monitor, and one storage daemon that keeps its data in
// memory. The daemons trust each other without keys, and all of them listen on loopback only.
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, realpathSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { CREDENTIALS, HOST } from "./config.js";
import type { Invocation } from "./launch.js";

export function cephCommand([port, monitorPort]: number[], folder: string, gateway: string): Invocation {
  // Debian's packages are unpacked, not installed, so Ceph must be told where its libraries are.
  const root = join(realpathSync(gateway), "../../..");
  const architecture = readdirSync(join(root, "usr/lib")).find((name) =>
    existsSync(join(root, "usr/lib", name, "rados-classes")),
  );
  if (!architecture) throw new Error(`Expected Ceph's libraries under ${join(root, "usr/lib")}`);
  const libraries = join(root, "usr/lib", architecture);
  const libraryPath = [libraries, join(libraries, "ceph"), join(root, "usr/lib"), join(root, "lib", architecture)];

  const monitor = `v2:${HOST}:${monitorPort}`;
  const settings = {
    fsid: randomUUID(),
    mon_host: monitor,
    public_addr: HOST,
    cluster_addr: HOST,
    rgw_frontends: `beast endpoint=${HOST}:${port} tcp_nodelay=1`,
    ms_bind_msgr1: false,

    auth_cluster_required: "none",
    auth_service_required: "none",
    auth_client_required: "none",
    ms_mon_client_mode: "crc",

    plugin_dir: join(libraries, "ceph"),
    erasure_code_dir: join(libraries, "ceph/erasure-code"),
    osd_class_dir: join(libraries, "rados-classes"),
    run_dir: folder,
    crash_dir: folder,
    rgw_data: folder,
    keyring: join(folder, "keyring"),
    mon_data: join(folder, "monitor"),
    osd_data: join(folder, "storage"),
    admin_socket: "",
    log_to_file: false,
    mon_cluster_log_to_file: false,

    osd_objectstore: "memstore",
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pgp_num: 1,
    osd_crush_chooseleaf_type: 0,
    osd_crush_update_on_start: false,
    osd_class_update_on_start: false,
    mon_data_avail_crit: 0,
    // The gateway makes several pools as it starts, and each waits for the monitor's next round.
    paxos_propose_interval: 0.05,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}\n`);
  writeFileSync(join(folder, "ceph.conf"), `[global]\n${lines.join("")}`);
  mkdirSync(settings.osd_data);

  const user = ["--uid", "test", "--display-name", "test"];
  const keys = ["--access-key", CREDENTIALS.accessKeyId, "--secret-key", CREDENTIALS.secretAccessKey];
  return {
    env: { CEPH_CONF: join(folder, "ceph.conf"), LD_LIBRARY_PATH: libraryPath.join(delimiter) },
    before: [
      { run: ["osdmaptool", "--createsimple", "1", "osdmap"] },
      { run: ["ceph-mon", "--id", "a", "--mkfs", "--osdmap", "osdmap", "--public-addr", monitor] },
      { run: ["ceph-mon", "--id", "a", "--foreground", "--public-addr", monitor], keepsRunning: true },
      { run: ["ceph-osd", "--id", "0", "--mkfs", "--no-mon-config"] },
      { run: ["ceph-osd", "--id", "0", "--foreground"], keepsRunning: true },
      { run: ["radosgw-admin", "user", "create", ...user, ...keys] },
    ],
    args: ["--foreground"],
  };
}
