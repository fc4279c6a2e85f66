&L(0,"*");<level>&LSetup(1,"%u",244);</level>
