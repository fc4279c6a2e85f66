/** What an owner might have kept of a Barix unit, all in one folder. */
export const OWNERS_FOLDER = {
  "EX110.DDF": [
    String.raw`F2:P("\033[2J\033[0;0HCorner Shop");`,
    "F3:G(2);",
    String.raw`F4:T(g(2,i0));G(100);P("\033[1;6H");I("4",i8);P("k");`,
    "",
  ].join("\r\n"),
  "setup.txt": "L=rebooting.html&S480=index.html&S700=file%3A%2F%2Fbackup.m3u&B244=64&B498=1&P1=old&P4=watchers\r\n",
  "skin/index.html":
    '&L(0,"*");<h1>Corner Shop</h1><img src="img/logo.svg">Volume &LSetup(1,"%u",244); &LState(1,"%u",3);',
  "skin/img/logo.svg": '<svg xmlns="http://www.w3.org/2000/svg"/>',
  "skin/mimetype.ini": "ack text/xml\r\n",
  "skin/remote.ini": "NE: 00FEA857,*,,V=33\r\n",
  "skin/Thumbs.db": "\0\0",
  "stick/song.mp3": "",
  "compound.bin": "\0",
  "update.txt": "VERSION=3\nS700=http://127.0.0.1:9/\n",
  "notes.txt": "Ask for the key to the rack",
};
