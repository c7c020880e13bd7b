<doxygenlayout version="1.0">
  <navindex>
    <tab type="mainpage" visible="yes" title=""/>
    <tab type="pages" visible="yes" title="" intro=""/>
    <tab type="usergroup" title="API reference">
      <tab type="classlist" visible="yes" title="Classes"
           intro="The public classes. Those of grove::detail are under Internals."/>
      <tab type="concepts" visible="yes" title="Concepts"/>
      <tab type="namespacelist" visible="yes" title="Namespaces"
           intro="Everything outside grove::detail is public."/>
      <tab type="filelist" visible="yes" title="Headers"
           intro="Each tree's header opens with its invariants and the steps of an update."/>
      <tab type="examples" visible="yes" title="Listings"
           intro="The other source files to which the pages link."/>
    </tab>
  </navindex>
  <!-- A class's or a header's essay comes before its members. -->
  <class>
    <includes visible="yes"/>
    <detaileddescription title="Description"/>
    <inheritancegraph visible="yes"/>
    <memberdecl>
      <nestedclasses visible="yes"/>
      <publictypes/>
      <publicmethods/>
      <publicstaticmethods/>
      <publicattributes/>
      <publicstaticattributes/>
      <protectedtypes/>
      <protectedmethods/>
      <protectedstaticmethods/>
      <protectedattributes/>
      <protectedstaticattributes/>
      <friends/>
    </memberdecl>
    <memberdef>
      <typedefs/>
      <enums/>
      <constructors/>
      <functions/>
      <related/>
      <variables/>
    </memberdef>
    <allmemberslink visible="yes"/>
  </class>
  <file>
    <sourcelink visible="yes"/>
    <detaileddescription title="Description"/>
    <memberdecl>
      <classes visible="yes"/>
      <concepts visible="yes"/>
      <defines/>
      <typedefs/>
      <enums/>
      <functions/>
      <variables/>
    </memberdecl>
    <memberdef>
      <defines/>
      <typedefs/>
      <enums/>
      <functions/>
      <variables/>
    </memberdef>
  </file>
</doxygenlayout>
