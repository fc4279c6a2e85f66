/** MP4 is here because audio is often saved under that name; M4P so that its DRM is reported and not passed over. */
const AUDIO_NAME = /\.(?:mp[1-4a]|mpga|aacp?|adts|m4[abp]|og[ga]|opus|flac|wave?|bwf|aif[fc]?|wma|asf)\s*$/i;
const PLAYLIST_NAME = /\.(?:m3u8?|pls|asx|wax|wpl|xspf)(?:\.txt)?$/i;

export function hasAudioName(path: string): boolean {
  return AUDIO_NAME.test(path);
}

/** Notepad adds `.txt` to whatever name it is given. */
export function hasPlaylistName(path: string): boolean {
  return PLAYLIST_NAME.test(path);
}
