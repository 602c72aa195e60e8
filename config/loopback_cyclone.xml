<?xml version="1.0" encoding="UTF-8"?>
<!-- Cyclone DDS for simulations: it sends from 127.0.0.1 alone, so no packet can go to another host. -->
<CycloneDDS xmlns="https://cdds.io/config">
  <Domain Id="any">
    <General>
      <Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>
      <AllowMulticast>false</AllowMulticast>
    </General>
    <Discovery>
      <ParticipantIndex>auto</ParticipantIndex>
      <!-- By default there is room for only 10 processes. -->
      <MaxAutoParticipantIndex>99</MaxAutoParticipantIndex>
      <Peers><Peer address="127.0.0.1"/></Peers>
    </Discovery>
  </Domain>
</CycloneDDS>
