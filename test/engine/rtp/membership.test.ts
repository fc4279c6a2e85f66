import { expect, test } from "bun:test";
import { parseAddress } from "../../../src/common/ip-address.ts";
import { Membership } from "../../../src/engine/inputs/rtp/membership.ts";

/** The seconds at which the group is joined, on a model of a socket. */
function joinTimes(isPaging: boolean, isStarvedAt: (seconds: number) => boolean) {
  const [times, group] = [[], parseAddress("239.1.2.3")];
  let [seconds, isJoined] = [0, false];
  const socket = {
    join() {
      // The kernel tells the switch only of a group that was left first.
      if (!isJoined) times.push(seconds);
      isJoined = true;
    },
    leave() {
      isJoined = false;
    },
  };
  const membership = new Membership(socket, { name: "", sources: [], interfaceName: "" }, group, isPaging);
  for (; seconds < 70; seconds += 0.25) membership.poll(seconds * 1000, isStarvedAt(seconds));
  membership.close();
  return times;
}

test("a group that stops is joined again until it delivers, and is then left alone", () => {
  expect(joinTimes(false, (seconds) => seconds < 1 || (seconds >= 40 && seconds < 47))).toEqual([0, 40, 43, 46]);
});

test("an idle paging group is joined again twice a minute", () => {
  expect(joinTimes(true, () => true)).toEqual([0, 30, 60]);
});
