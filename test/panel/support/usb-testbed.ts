// Run under umockdev-wrapper: prints the testbed's folder, then obeys a line of JSON at a time.
import { dlopen } from "bun:ffi";
import { cString } from "../../../native/libc.ts";

const umockdev = dlopen("libumockdev.so.0", {
  umockdev_testbed_new: { args: [], returns: "ptr" },
  umockdev_testbed_get_root_dir: { args: ["ptr"], returns: "cstring" },
  umockdev_testbed_add_from_string: { args: ["ptr", "ptr", "ptr"], returns: "bool" },
  umockdev_testbed_uevent: { args: ["ptr", "ptr", "ptr"], returns: "void" },
  umockdev_testbed_remove_device: { args: ["ptr", "ptr"], returns: "void" },
}).symbols;

const testbed = umockdev.umockdev_testbed_new();
console.log(String(umockdev.umockdev_testbed_get_root_dir(testbed)));
for await (const line of console) {
  if (line === "") break;
  const { add, remove } = JSON.parse(line);
  if (add && !umockdev.umockdev_testbed_add_from_string(testbed, cString(add), null)) throw new Error("bad device");
  if (remove) {
    umockdev.umockdev_testbed_uevent(testbed, cString(remove), cString("remove"));
    umockdev.umockdev_testbed_remove_device(testbed, cString(remove));
  }
  console.log("done");
}
